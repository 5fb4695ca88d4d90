<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <renderer-v2 type="singleSymbol">
    <symbols>
      <symbol name="0" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="line_color" value="24,82,148,255" type="QString"/>
            <Option name="line_width" value="0.35" type="QString"/>
            <Option name="joinstyle" value="round" type="QString"/>
            <Option name="capstyle" value="round" type="QString"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="type" value="collection" type="QString"/>
              <Option name="properties" type="Map">
                <Option name="outlineColor" type="Map">
                  <Option name="active" value="true" type="bool"/>
                  <Option name="type" value="3" type="int"/>
                  <Option name="expression" value="array('#185294','#c44e0a','#008060','#a02c8c','#785e14','#be1e3c','#008cb4','#464646')[(3 * (vessel - 1) + leg - 1) % 8]" type="QString"/>
                </Option>
              </Option>
            </Option>
          </data_defined_properties>
        </layer>
        <layer class="MarkerLine" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="placement" value="interval" type="QString"/>
            <Option name="placements" value="Interval" type="QString"/>
            <Option name="interval" value="22" type="QString"/>
            <Option name="offset_along_line" value="11" type="QString"/>
            <Option name="rotate" value="1" type="QString"/>
            <Option name="average_angle_length" value="1" type="QString"/>
          </Option>
          <symbol name="@0@1" type="marker" alpha="1" clip_to_extent="1">
            <layer class="SimpleMarker" enabled="1" pass="0" locked="0">
              <Option type="Map">
                <Option name="name" value="filled_arrowhead" type="QString"/>
                <Option name="color" value="24,82,148,255" type="QString"/>
                <Option name="size" value="2.6" type="QString"/>
                <Option name="outline_style" value="no" type="QString"/>
                <Option name="offset" value="0.6,0" type="QString"/>
              </Option>
              <data_defined_properties>
                <Option type="Map">
                  <Option name="type" value="collection" type="QString"/>
                  <Option name="properties" type="Map">
                    <Option name="fillColor" type="Map">
                      <Option name="active" value="true" type="bool"/>
                      <Option name="type" value="3" type="int"/>
                      <Option name="expression" value="array('#185294','#c44e0a','#008060','#a02c8c','#785e14','#be1e3c','#008cb4','#464646')[(3 * (vessel - 1) + leg - 1) % 8]" type="QString"/>
                    </Option>
                  </Option>
                </Option>
              </data_defined_properties>
            </layer>
          </symbol>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>
