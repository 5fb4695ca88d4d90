<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="singleSymbol">
    <symbols>
      <symbol name="0" type="fill" alpha="1" clip_to_extent="1">
        <layer class="SimpleFill" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="color" value="91,155,213,56" type="QString"/>
            <Option name="style" value="solid" type="QString"/>
            <Option name="outline_color" value="109,138,160,255" type="QString"/>
            <Option name="outline_width" value="0.15" type="QString"/>
            <Option name="joinstyle" value="round" type="QString"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="type" value="collection" type="QString"/>
              <Option name="properties" type="Map">
                <Option name="fillColor" type="Map">
                  <Option name="active" value="true" type="bool"/>
                  <Option name="type" value="3" type="int"/>
                  <Option name="expression" value="set_color_part(array('#5b9bd5','#6fbf9b','#a58fd0','#e0b860','#e08f8f','#62bfd0')[($id + 5) % 6], 'alpha', 56)" type="QString"/>
                </Option>
              </Option>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="name" isExpression="0" fontFamily="DejaVu Sans" namedStyle="Oblique" fontSize="9" fontSizeUnit="Point" fontWeight="50" fontItalic="1" textColor="85,115,138,255" textOpacity="1">
        <families><family name="Verdana"/><family name="Arial"/></families>
        <text-buffer bufferDraw="1" bufferSize="0.5" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.8"/>
      </text-style>
      <placement placement="4" dist="0.5" distUnits="MM" offsetType="1" priority="3"/>
      <rendering drawLabels="1" displayAll="0" labelPerPart="0" minFeatureSize="12" obstacle="0" obstacleFactor="0"/>
    </settings>
  </labeling>
</qgis>
