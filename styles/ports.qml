<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="singleSymbol">
    <symbols>
      <symbol name="0" type="marker" alpha="1" clip_to_extent="1">
        <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="name" value="diamond" type="QString"/>
            <Option name="color" value="160,44,140,255" type="QString"/>
            <Option name="size" value="3.8" type="QString"/>
            <Option name="outline_color" value="255,255,255,255" type="QString"/>
            <Option name="outline_width" value="0.2" type="QString"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="name" isExpression="0" fontFamily="DejaVu Sans" namedStyle="Bold" fontSize="9" fontSizeUnit="Point" fontWeight="75" fontItalic="0" textColor="29,42,51,255" textOpacity="1">
        <families><family name="Verdana"/><family name="Arial"/></families>
        <text-buffer bufferDraw="1" bufferSize="0.5" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.8"/>
      </text-style>
      <placement placement="6" dist="1" distUnits="MM" offsetType="1" priority="10" predefinedPositionOrder="BR,R,BL,L,TR,TL,B,T"/>
      <rendering drawLabels="1" displayAll="0" labelPerPart="0" minFeatureSize="0" obstacle="1" obstacleFactor="2"/>
    </settings>
  </labeling>
</qgis>
